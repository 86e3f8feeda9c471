"""What is built on runs and on the theory: speed, forecasts, analysis and design."""
