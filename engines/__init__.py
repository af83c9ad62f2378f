"""The search core, the schemes, the two clock drivers and the protocol server."""
