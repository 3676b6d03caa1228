"""Text and workbooks as cells, and cells as numbers and times. Most of this loads pandas."""
