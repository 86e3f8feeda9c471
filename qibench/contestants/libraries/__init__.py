"""A file for each library. Its name is that of `--kernel NAME:METHOD`, and it holds `LIBRARY`."""

# In the order of the group `libraries`.
FILES = ("scipy", "skimage", "pillow", "opencv", "torch", "vips", "itk")
