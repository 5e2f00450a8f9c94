"""Who may do what over HTTP. Every request passes `gate`."""
