"""The names of the formats, apart from the slow imports that write them."""

TEXT_FORMATS = ("table", "csv", "json", "markdown", "latex")
PLOT_FORMATS = ("png", "svg", "pdf")
