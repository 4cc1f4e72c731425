"""What a result looks like, as pages of blocks, and the code that shows them."""
