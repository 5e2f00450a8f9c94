"""Charts, reports and exports."""
