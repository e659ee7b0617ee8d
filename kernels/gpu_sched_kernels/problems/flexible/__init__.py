"""The flexible job shop: alternative machines, set-ups, releases and due dates."""
