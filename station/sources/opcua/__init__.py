"""OPC UA servers. Nodes are read, browsed and subscribed to, and never written."""
