"""What a reader needs beside a plan: slips in the clinic, the alternatives, and a check on the floor."""
