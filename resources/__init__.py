"""What assets work with: the study and the warehouse. Imported as `dagster_project.resources`. Internal."""
