"""The exact model counter: components, caching and clause learning."""
