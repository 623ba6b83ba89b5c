"""The report's sections: for each analysis, its findings, figures, tables and method."""
