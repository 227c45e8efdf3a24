"""Forte's credit risk discount factors, and the prices and risks that follow from them."""
