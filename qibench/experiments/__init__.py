"""Settings, lists of moves, the one runner, its contestants, and run folders."""
