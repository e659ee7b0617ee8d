"""A package per problem. They do not import each other, and the three shops share `shops`."""
