"""The language server. It only talks to the editor: whatever may take long is a job for a worker process."""
