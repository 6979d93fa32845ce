"""The CCSDS navigation data messages: OEM (an orbit), TDM (tracking data) and OMM (an element set)."""
