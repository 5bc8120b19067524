"""The estimate workspace, and the views of report blocks and settings that other workspaces reuse."""
