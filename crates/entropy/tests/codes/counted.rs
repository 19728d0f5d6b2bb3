use polyadic_entropy::counted::*;
use proptest::{collection::vec, prelude::*};

#[test]
fn every_mask_ranks_within_the_shortest_group_that_holds_it() {
    for mask in 0..=u16::MAX {
        let (len, count) = (16 - mask.leading_zeros() as usize, mask.count_ones() as usize);
        assert!(rank_positions(mask) < positions_base(len, count));
        assert_eq!(unrank_positions(rank_positions(mask), count), mask);
    }
}

#[test]
fn every_rank_is_a_different_list_with_the_total() {
    assert_eq!(shares_base(4, 7), 120);
    for rank in 0..120 {
        let mut shares = [0; 4];
        unrank_shares(rank, 7, &mut shares);
        assert_eq!((shares.iter().sum::<u16>(), rank_shares(&shares)), (7, rank));
    }
}

proptest! {
    #![proptest_config(crate::seeded())]

    #[test]
    fn shares_come_back(mut shares in vec(0..8u16, 1..=MAX_LEN), largest in any::<prop::sample::Index>()) {
        let at = largest.index(shares.len());
        shares[at] = 0;
        shares[at] = MAX_TOTAL as u16 - shares.iter().sum::<u16>();
        let rank = rank_shares(&shares);
        prop_assert!(rank < shares_base(shares.len(), MAX_TOTAL));
        let mut read = vec![0; shares.len()];
        unrank_shares(rank, MAX_TOTAL, &mut read);
        prop_assert_eq!(read, shares);
    }
}
