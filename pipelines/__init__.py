"""The jobs, the schedule and the sensor. Imported as `dagster_project.pipelines`. Internal."""
