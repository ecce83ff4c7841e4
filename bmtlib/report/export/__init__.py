"""What leaves the app: the script, the report and the replication package."""
