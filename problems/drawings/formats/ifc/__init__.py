"""Reading an IFC model: one storey, or the whole building with its stairs."""
