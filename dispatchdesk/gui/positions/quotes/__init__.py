"""The page of the Positions view that quotes for new customers: its `page` and its `quote_map`."""
