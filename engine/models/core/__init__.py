"""What every model is made from: the contract, and the parameters, controls and cautions that they share."""
