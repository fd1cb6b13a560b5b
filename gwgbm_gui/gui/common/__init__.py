"""What all panes share: colours, words, labels and messages."""
