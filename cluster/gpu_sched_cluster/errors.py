"""The errors of running tasks."""


class ClusterError(RuntimeError):
    """The work cannot go on. What was finished is kept."""


class UnfitCluster(ClusterError):
    """The work cannot begin: the cluster is out of reach, or its workers cannot do it."""


class FolderInUse(ClusterError):
    """Another process is writing to the folder."""
