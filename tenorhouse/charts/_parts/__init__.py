"""What charts are made from: a selection of the data, a style and a page."""
