"""From an engine spec to settled options, table sizes and costs."""
