"""What happens to values around the resampling: alpha, holes and rounding."""
