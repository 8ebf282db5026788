"""Two of the models as TMB templates, and their inputs."""
