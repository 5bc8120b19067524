"""The matcher's workspace. `season`, `worklist`, `verdicts`, `playhead`, `desk`, `scene` and `wording` hold no Qt."""
