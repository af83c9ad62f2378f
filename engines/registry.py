"""Schemes by name."""

from ..protocol.plugins import Registry

SCHEMES = Registry(
    "scheme",
    "dmcts.schemes",
    {
        "random": "dmcts.engines.schemes.random:Random",
        "serial": "dmcts.engines.schemes.tree:Serial",
        "tree": "dmcts.engines.schemes.tree:Tree",
        "root": "dmcts.engines.schemes.root_tree:RootParallel",
        "slowRoot": "dmcts.engines.schemes.slow_root:SlowRoot",
        "rootTree": "dmcts.engines.schemes.root_tree:RootTree",
        "rootLeaf": "dmcts.engines.schemes.root_leaf:RootLeaf",
        "leafSync": "dmcts.engines.schemes.leaf_sync:LeafSync",
        "leaf": "dmcts.engines.schemes.leaf:Leaf",
        "tds": "dmcts.engines.schemes.tds:Tds",
        "dfuct": "dmcts.engines.schemes.dfuct:DepthFirstUct",
        "treesplit": "dmcts.engines.schemes.treesplit:Treesplit",
        "jobTree": "dmcts.engines.schemes.job_tree.scheme:JobTree",
    },
)
