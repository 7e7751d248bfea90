"""A suite is a module with `configure(parser)`, and `run(options)`, which gives its report."""
