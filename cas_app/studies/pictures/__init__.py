"""The notebooks' pictures. Each draws, on a new figure, numbers that a cell has worked out."""
