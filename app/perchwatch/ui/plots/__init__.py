"""The live plots that workspaces share."""
