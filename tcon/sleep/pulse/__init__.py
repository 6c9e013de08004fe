"""Respiratory events without airflow: from a finger's pulse wave, oximetry and movement (Betito 2004)."""
