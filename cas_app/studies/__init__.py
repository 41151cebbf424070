"""What the notebooks use but do not teach: instances, stored results, tables, pictures and sliders."""
