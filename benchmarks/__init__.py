"""Side by side with peers. Each module has a `run()` that yields `harness.Result`s."""
