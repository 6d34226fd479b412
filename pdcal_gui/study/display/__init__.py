"""Tables, charts and pages, described once for every output that draws them."""
