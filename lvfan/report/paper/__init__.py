"""Descriptions of the paper's claims (`verification`), derivations (`theory`), `tables` and `figures`."""
