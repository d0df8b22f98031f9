"""Writing a first study from a drawing or an example."""
