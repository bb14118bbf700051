"""From bytes to tables, XML trees and rasters, whatever their subject."""
