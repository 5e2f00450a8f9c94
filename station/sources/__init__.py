"""PLCs and recorded files, as samples for the monitor."""
