"""Shows results: in a terminal, as JSON, as SVG and as HTML."""
