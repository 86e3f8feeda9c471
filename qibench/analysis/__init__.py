"""What a kernel's formula says about it: its numbers and its curves."""
