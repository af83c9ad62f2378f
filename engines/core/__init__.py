"""The one search that every scheme uses: table, selection, expansion, backup."""
