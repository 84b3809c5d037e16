"""Reading and writing files as people really save them: text, tables and YAML."""
