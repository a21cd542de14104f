"""What the report and the dashboard know of a run, in bounded memory."""
