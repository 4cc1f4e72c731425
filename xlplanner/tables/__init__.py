"""From cells to typed tables: finding headers, reading values, naming the cell at fault."""
