"""From a request to rows: the plan, the workers, run folders and `Result`."""
