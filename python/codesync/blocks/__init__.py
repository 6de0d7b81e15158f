"""GNU Radio blocks. They buffer, tag and publish; the work is done in the layers above."""
