package tregion;

import org.apache.lucene.document.LatLonPoint;
import org.apache.lucene.geo.Rectangle;
import org.apache.lucene.search.*;

/** The area of a search: a box on the globe, and a greatest distance from the query's position. */
final class Area {
    private static final double SLACK_KM = 1e-9; // As in globe.py.
    private static final double ROUNDING = 1e-6; // Lucene keeps a point's degrees in 32 bits.
    private static final double WIDEST_KM = 10_000;
    private final double west, south, east, north, km, x, y;

    /** `sides` has the box, whose east is not below its west, and then the distance, which may be infinite. */
    Area(double[] sides, double x, double y) {
        west = sides[0];
        south = sides[1];
        east = sides[2];
        north = sides[3];
        km = sides[4] + SLACK_KM;
        this.x = x;
        this.y = y;
    }

    /** Tells whether a position is in the box, as `is_in_box` in globe.py does. */
    boolean isInBox(double placeX, double placeY) {
        return south <= placeY && placeY <= north && placeX + 360 * Math.ceil((west - placeX) / 360) <= east;
    }

    boolean reaches(double distanceKm) {
        return distanceKm <= km;
    }

    /** Returns a query on Lucene's points that finds all the places of the area, and some that are just outside. */
    Query filter() {
        BooleanQuery.Builder both = new BooleanQuery.Builder();
        both.add(new MatchAllDocsQuery(), BooleanClause.Occur.FILTER);
        if (east - west < 360 || south > -90 || north < 90) both.add(box(west, south, east, north), BooleanClause.Occur.FILTER);
        if (km < WIDEST_KM) {
            Rectangle around = Rectangle.fromPointDistance(y, x > 180 ? x - 360 : x, 1001 * km + 1);
            double aroundEast = around.crossesDateline() ? around.maxLon + 360 : around.maxLon;
            both.add(box(around.minLon, around.minLat, aroundEast, around.maxLat), BooleanClause.Occur.FILTER);
        }
        return both.build();
    }

    private static Query box(double west, double south, double east, double north) {
        boolean isRound = east - west > 359;
        double left = isRound ? -180 : longitude(west - ROUNDING), right = isRound ? 180 : longitude(east + ROUNDING);
        return LatLonPoint.newBoxQuery("at", Math.min(latitude(south - ROUNDING), 90 - ROUNDING), latitude(north + ROUNDING), left, right);
    }

    private static double longitude(double degrees) {
        return degrees - 360 * Math.floor((degrees + 180) / 360);
    }

    private static double latitude(double degrees) {
        return Math.max(-90, Math.min(degrees, 90));
    }
}
