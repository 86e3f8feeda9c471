"""Reading and writing images, the image sets, and the test patterns."""
