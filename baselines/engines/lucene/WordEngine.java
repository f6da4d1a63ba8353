package tregion;

import java.io.IOException;
import java.util.*;
import org.apache.lucene.analysis.*;
import org.apache.lucene.analysis.core.WhitespaceTokenizer;
import org.apache.lucene.analysis.ngram.EdgeNGramTokenFilter;
import org.apache.lucene.document.*;
import org.apache.lucene.geo.Rectangle;
import org.apache.lucene.index.*;
import org.apache.lucene.search.*;
import org.apache.lucene.util.BytesRef;
import org.apache.lucene.util.automaton.*;

/**
 * The engine for search as people type. Words and all their prefixes are indexed, for the name and for the text. The
 * strictest wording is tried first. A word's match scores WORTH less its cost, so Lucene itself adds up the penalty. A
 * single common word is looked for in a growing box, until nothing outside the box could enter the answer.
 */
public final class WordEngine extends Engine {
    private static final String[] FIELDS = {"name", "text"};
    private static final String PREFIXES = "-prefixes";
    private static final int EDIT = 17, WORTH = 64, LONGEST_WORD = 255; // EDIT is as in words.py.
    private static final int COMMON = 12_000; // With fewer places, ranking them all is quicker than asking the points.
    private static final int FEW = 500; // So few places are tested sooner than the points of an area are counted.
    private static final double WIDEST_KM = 5000;
    private static final FieldType WORDS = new FieldType();

    static {
        WORDS.setIndexOptions(IndexOptions.DOCS);
        WORDS.setOmitNorms(true);
    }

    /**
     * A typed word, with the edits that it allows. `suffix` picks the fields of prefixes, or is empty for a whole word.
     */
    private static final class Word {
        String text, suffix;
        int edits;
    }

    /** The terms of one field that match a typed word at one cost. `places` counts the places of the commonest term. */
    private static final class Tier {
        final String field;
        final List<BytesRef> terms = new ArrayList<>();
        final int cost;
        int places;

        Tier(String field, int cost) {
            this.field = field;
            this.cost = cost;
        }

        Query query() {
            return terms.size() == 1 ? new TermQuery(new Term(field, terms.get(0))) : new TermInSetQuery(field, terms);
        }
    }

    public WordEngine(double maxScore, double diameter) {
        super(maxScore, diameter);
    }

    @Override
    IndexWriterConfig configuration() {
        return new IndexWriterConfig(new Analyzer(Analyzer.PER_FIELD_REUSE_STRATEGY) {
            @Override
            protected TokenStreamComponents createComponents(String field) {
                Tokenizer words = new WhitespaceTokenizer(4 * LONGEST_WORD);
                if (!field.endsWith(PREFIXES)) return new TokenStreamComponents(words);
                return new TokenStreamComponents(words, new EdgeNGramTokenFilter(words, 1, LONGEST_WORD, false));
            }
        });
    }

    /** Indexes a place's position and words. The key has the name's words, a tab, and the other words. */
    @Override
    void addKey(Document document, String key, double x, double y, double score) {
        document.add(new LatLonPoint("at", y, x > 180 ? x - 360 : x));
        String[] parts = key.split("\t", -1);
        for (int at = 0; at < FIELDS.length; at++) {
            document.add(new Field(FIELDS[at], parts[at], WORDS));
            document.add(new Field(FIELDS[at] + PREFIXES, parts[at], WORDS));
        }
    }

    @Override
    void search(String text, int tau, Answer answer) throws IOException {
        List<Word> words = read(text);
        Query[] wording = new Query[words.size()];
        boolean isLoneWord = words.size() == 1 && answer.area == null;
        int rarest = searcher.getIndexReader().maxDoc(); // About how many places the rarest word has.
        if (!isLoneWord) {
            Arrays.setAll(wording, at -> new TermQuery(new Term(FIELDS[0] + words.get(at).suffix, words.get(at).text)));
            for (int at = 0; at < wording.length && answer.area != null; at++) {
                rarest = Math.min(rarest, searcher.getIndexReader().docFreq(((TermQuery) wording[at]).getTerm()));
            }
            searcher.search(confined(words.isEmpty() ? new MatchAllDocsQuery() : all(wording), rarest, answer), answer);
        }
        answer.flawless = WORTH * words.size();
        int[] places = new int[words.size()];
        int most = words.stream().mapToInt(word -> word.edits).max().orElse(-1);
        // A place that has not been found yet has a penalty of at least 1, or that of `edits` edits.
        for (int edits = 0; edits <= most && answer.floor() <= 1 - Answer.PENALTY_STEP * Math.max(EDIT * edits, 1); edits++) {
            if (isLoneWord) {
                searchOne(within(words.get(0), edits), answer);
                continue;
            }
            for (int at = 0; at < wording.length; at++) {
                if (words.get(at).edits < edits) continue;
                List<Tier> tiers = within(words.get(at), edits);
                wording[at] = cheapest(tiers, null);
                places[at] = tiers.stream().mapToInt(tier -> tier.places).sum();
            }
            answer.restart();
            searcher.search(confined(all(wording), Arrays.stream(places).min().getAsInt(), answer), answer);
        }
    }

    /**
     * Adds the filter of the search's area to a query that finds about this many places. As IndexOrDocValuesQuery does,
     * it leaves the test to the collector's doc values if the area has far more places than the query.
     */
    private Query confined(Query query, int places, Answer answer) throws IOException {
        if (answer.area == null || places < FEW) return query;
        Query filter = answer.area.filter();
        if (placesIn(filter) > 8L * places) return query;
        return new BooleanQuery.Builder().add(query, BooleanClause.Occur.MUST).add(filter, BooleanClause.Occur.FILTER).build();
    }

    /**
     * Ranks the places of a single typed word, given its tiers. No tier is needed after the first that has k places. If
     * that tier is common, it is searched in a growing box.
     */
    private void searchOne(List<Tier> tiers, Answer answer) throws IOException {
        int count = 1;
        while (count < tiers.size() && tiers.get(count - 1).places < answer.k) count++;
        Tier last = tiers.get(count - 1);
        double x = answer.west > 180 ? answer.west - 360 : answer.west, km = answer.halfKm / 2;
        answer.flawless = last.cost == 0 ? 0 : WORTH;
        while (last.places > COMMON && answer.alpha < 1 && km < WIDEST_KM) {
            Rectangle around = Rectangle.fromPointDistance(answer.south, x, 1001 * km + 1);
            Query box = LatLonPoint.newBoxQuery("at", around.minLat, around.maxLat, around.minLon, around.maxLon);
            if (placesIn(box) > 2L * last.places) break;
            answer.restart();
            searcher.search(cheapest(tiers.subList(0, count), box), answer);
            double nearness = answer.floor() + Answer.PENALTY_STEP * last.cost - answer.alpha - 1e-9;
            double needed = nearness > 0 ? answer.halfKm * ((1 - answer.alpha) / nearness - 1) : Double.POSITIVE_INFINITY;
            if (needed <= km) return;
            km = Math.min(needed, 4 * km);
        }
        answer.restart();
        searcher.search(cheapest(tiers.subList(0, count), null), answer);
    }

    /** Returns Lucene's estimate of the number of places in the box. */
    private long placesIn(Query box) throws IOException {
        Weight weight = searcher.createWeight(searcher.rewrite(box), ScoreMode.COMPLETE_NO_SCORES, 1);
        ScorerSupplier places = weight.scorerSupplier(searcher.getIndexReader().leaves().get(0));
        return places == null ? 0 : places.cost();
    }

    /**
     * Returns a query that scores each place by the cheapest tier that it has. A box, if given, confines only the last
     * tier.
     */
    private static Query cheapest(List<Tier> tiers, Query box) {
        List<Query> costs = new ArrayList<>();
        for (Tier tier : tiers) {
            Query query = box != null && tier == tiers.get(tiers.size() - 1) ? all(new Query[] {tier.query(), box}) : tier.query();
            if (!tier.terms.isEmpty()) costs.add(new BoostQuery(new ConstantScoreQuery(query), WORTH - tier.cost));
        }
        return new DisjunctionMaxQuery(costs, 0);
    }

    /** Returns the query that requires every one of these queries, and adds up their scores. */
    private static Query all(Query[] wording) {
        BooleanQuery.Builder all = new BooleanQuery.Builder();
        for (Query word : wording) all.add(word, BooleanClause.Occur.MUST);
        return all.build();
    }

    /** Returns the indexed terms within `edits` edits of the word, in tiers, cheapest first. */
    private List<Tier> within(Word word, int edits) throws IOException {
        Automaton near = edits == 0 ? null : new LevenshteinAutomata(word.text, true).toAutomaton(edits);
        CompiledAutomaton compiled = edits == 0 ? null : Automata.compiled(near);
        List<Tier> tiers = new ArrayList<>();
        for (int at = 0; at < 2 * edits + 2; at++) tiers.add(new Tier(FIELDS[at % 2] + word.suffix, at / 2 * EDIT + at % 2));
        for (int outside = 0; outside < FIELDS.length; outside++) {
            Terms terms = MultiTerms.getTerms(searcher.getIndexReader(), tiers.get(outside).field);
            if (terms == null) continue;
            TermsEnum matches = edits == 0 ? new SingleTermsEnum(terms.iterator(), new BytesRef(word.text)) : compiled.getTermsEnum(terms);
            String[] last = new String[edits + 1];
            for (BytesRef term; (term = matches.next()) != null; ) {
                String spelling = term.utf8ToString();
                int own = edits == 0 ? 0 : distance(word.text, spelling);
                boolean isCovered = false; // Whether a shorter prefix of this term matches at no greater cost.
                for (int fewer = 0; fewer <= own; fewer++) isCovered |= last[fewer] != null && spelling.startsWith(last[fewer]);
                if (isCovered) continue;
                if (!word.suffix.isEmpty()) last[own] = spelling;
                Tier tier = tiers.get(2 * own + outside);
                tier.terms.add(BytesRef.deepCopyOf(term));
                tier.places = Math.max(tier.places, matches.docFreq());
            }
        }
        return tiers;
    }

    /** Returns the optimal string alignment distance, in which swapping two neighbouring letters is one edit. */
    private static int distance(String one, String other) {
        int[] a = one.codePoints().toArray(), b = other.codePoints().toArray();
        int[][] table = new int[a.length + 1][b.length + 1];
        for (int i = 0; i <= a.length; i++) {
            for (int j = 0; j <= b.length; j++) {
                int edits = i == 0 || j == 0 ? i + j
                        : Math.min(table[i - 1][j - 1] + (a[i - 1] == b[j - 1] ? 0 : 1), Math.min(table[i - 1][j], table[i][j - 1]) + 1);
                boolean isSwap = i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1];
                table[i][j] = isSwap ? Math.min(edits, table[i - 2][j - 2] + 1) : edits;
            }
        }
        return table[a.length][b.length];
    }

    /** Parses the typed words from a text in the form that `spelled` in batch.py writes. */
    private static List<Word> read(String text) {
        List<Word> words = new ArrayList<>();
        for (int start = 0, at = 0; at < text.length(); at++) {
            if (text.charAt(at) >= '0') continue;
            Word word = new Word();
            word.text = text.substring(start, at);
            word.edits = text.charAt(at) >> 1;
            word.suffix = (text.charAt(at) & 1) == 1 ? PREFIXES : "";
            words.add(word);
            start = at + 1;
        }
        return words;
    }
}
