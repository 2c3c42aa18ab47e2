"""What a job may say, and how a wrong one is refused."""
