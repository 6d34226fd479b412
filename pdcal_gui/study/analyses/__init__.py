"""The analyses. Each is declared once, and `registry` lists them."""
