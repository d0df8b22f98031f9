"""A study as text: decoding its file, explaining typing mistakes, and writing TOML."""
