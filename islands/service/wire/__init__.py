"""What the server and the client share: messages, methods and credentials."""
