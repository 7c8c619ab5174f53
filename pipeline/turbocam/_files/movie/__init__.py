"""Video files. All but `kinds` and `cut` need PyAV."""
