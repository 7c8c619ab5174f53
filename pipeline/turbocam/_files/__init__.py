"""Reading and writing files. Libraries for formats are imported on first use, to keep `import turbocam` quick."""
