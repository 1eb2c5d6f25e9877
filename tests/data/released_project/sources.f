store.v
