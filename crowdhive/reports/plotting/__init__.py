"""What all figures are drawn with: style, charts, the marks and labels of plans, colour scales, and printing."""
