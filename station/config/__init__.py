"""The YAML file as frozen, validated objects in SI."""
