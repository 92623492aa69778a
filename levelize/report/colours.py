"""The colours that the page and `levelize.plot` share. All can be told apart with any colour blindness."""

# Okabe and Ito's, then Paul Tol's.
ROUTES = (
    *("#0072b2", "#56b4e9", "#009e73", "#e69f00", "#cc79a7", "#d55e00", "#332288", "#f0e442"),
    *("#000000", "#882255", "#999933", "#117733", "#aa4499", "#44aa99", "#661100", "#888888"),
)
# The first is the baseline's.
SCENARIOS = ("#a9b2bb", "#17456b", "#c4622d", "#44aa99", "#aa4499", "#999933", "#56b4e9", "#882255")
