"""Running an estimate: replicas, workers, checkpoints and progress."""
