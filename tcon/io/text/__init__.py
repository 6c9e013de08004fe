"""From text to a table: where its rows begin, what separates their cells, and what the lines above say."""
