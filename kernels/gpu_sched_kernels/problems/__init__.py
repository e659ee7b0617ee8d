"""The kernels, a package per problem. They share only `common`."""
