"""What comes of requests, worked out off the app's path: the counts, the report, and the news of a confirmation."""
