"""What Select, Effect and Forecast share: the heading, warnings, pins and exports."""
