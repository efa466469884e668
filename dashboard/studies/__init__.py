"""The studies on a server: its catalogue, data root, uploads and drafts."""
