"""The browser app: state and views, no mechanics."""
